"""A running LibreOffice, reached through UNO over a private pipe."""

import builtins
import os
import signal
import subprocess
import sys
import time
from importlib import import_module


def _uno():
    """Debian installs the module for its own Python, and ours has the same minor version."""
    sys.path.append("/usr/lib/python3/dist-packages")
    plain_import = builtins.__import__
    try:
        return import_module("uno")
    finally:
        builtins.__import__ = plain_import  # uno's hook breaks other libraries' optional imports
        sys.path.pop()


class Office:
    def __init__(self, profile):
        self.uno = _uno()
        pipe = f"pipe,name=overlap{os.getpid()};urp;"
        self.process = subprocess.Popen(
            [
                "soffice",
                "--headless",
                "--norestore",
                f"--accept={pipe}",
                f"-env:UserInstallation={profile.as_uri()}",
            ],
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )
        local = self.uno.getComponentContext()
        resolver = local.ServiceManager.createInstance("com.sun.star.bridge.UnoUrlResolver")
        for _ in range(600):
            try:
                context = resolver.resolve(f"uno:{pipe}StarOffice.ComponentContext")
                break
            except self.uno.getClass("com.sun.star.connection.NoConnectException"):
                time.sleep(0.2)
        else:
            raise RuntimeError("LibreOffice did not start")
        self.desktop = context.ServiceManager.createInstance("com.sun.star.frame.Desktop")

    def __enter__(self):
        return self

    def __exit__(self, *_):
        os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()

    def struct(self, name, **fields):
        made = self.uno.createUnoStruct(f"com.sun.star.{name}")
        for field, value in fields.items():
            setattr(made, field, value)
        return made

    def _options(self, **values):
        return tuple(self.struct("beans.PropertyValue", Name=k, Value=v) for k, v in values.items())

    def open(self, path=None, **options):
        url = path.absolute().as_uri() if path else "private:factory/scalc"
        return self.desktop.loadComponentFromURL(url, "_blank", 0, self._options(**options))

    def save(self, document, path):
        kinds = {
            ".xlsx": "Calc MS Excel 2007 XML",
            ".xls": "MS Excel 97",
            ".ods": "calc8",
            ".pdf": "calc_pdf_Export",
        }
        document.storeToURL(path.absolute().as_uri(), self._options(FilterName=kinds[path.suffix]))
        return path

    def convert(self, source, target):
        document = self.open(source)
        try:
            document.calculateAll()
            return self.save(document, target)
        finally:
            document.close(True)
