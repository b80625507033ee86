"""annni-report: figures and a web page from the tables of `annni analyze`."""
