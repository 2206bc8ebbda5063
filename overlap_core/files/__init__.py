"""Reading and writing tables and workbooks. Internal: ``overlap_core.read_frame`` is the way in."""
