"""From a list of tickers to files of every input table."""
