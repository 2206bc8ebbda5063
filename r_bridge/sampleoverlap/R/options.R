# Made by `make generated` from Python's table of options.
option_kinds <- c(
  name = "text",
  stratum = "columns",
  size = "column",
  prob = "column",
  n = "sizes",
  total = "count",
  take_all = "switch",
  missing = "choice",
  selected = "column",
  drawn_by = "choice",
  fixed_sizes = "switch",
  sort = "columns",
  serpentine = "switch",
  reserves = "count",
  rate = "sizes",
  allocation = "choice",
  variable = "column",
  power = "number",
  n_min = "sizes",
  n_max = "sizes",
  certain = "column or number"
)
