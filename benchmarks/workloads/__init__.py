"""Every module here is imported, and its functions marked `@workload` make up the suite."""
