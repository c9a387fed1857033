"""Input files, the archive of their versions, and its snapshot as of a report date."""
