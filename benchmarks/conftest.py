collect_ignore = ["asv_suite", "peers"]  # each is imported in an environment of its own
