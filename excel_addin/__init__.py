"""The Excel add-in. Its interface is the ribbon and the `overlap-excel` command."""
