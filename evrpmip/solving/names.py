"""The methods' names, in a module that is quick to import."""

PAPER_METHODS = ("dema", "dega", "dets", "hma", "gs", "gsga", "gssa", "ma", "zhao-lu")
METHOD_NAMES = ("auto", "alns-sp", "alns", "mip", "exact", *PAPER_METHODS)
