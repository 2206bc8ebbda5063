"""Stand-ins for Excel, which lie below xlwings' own back ends for Windows and macOS.

    add-in → xlwings → _xlwindows → com.py          ↘                 ↗ memory.py
                     → _xlmac     → apple_events.py → application.py → calc.py (LibreOffice)

They hold what is documented of Excel, or what xlwings' source says of it. They are not Excel.
"""
