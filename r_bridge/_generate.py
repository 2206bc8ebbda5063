"""Write the R package's copy of the kinds of option, so that design() needs no Python."""

from overlap_core.front_ends import OPTIONS

from ._setup import PACKAGE

TARGET = PACKAGE / "R" / "options.R"


def options_in_r() -> str:
    rows = ",\n".join(f'  {name} = "{option.kind}"' for name, option in OPTIONS.items())
    note = "# Made by `make generated` from Python's table of options."
    return f"{note}\noption_kinds <- c(\n{rows}\n)\n"


if __name__ == "__main__":
    TARGET.write_text(options_in_r(), encoding="utf-8")
