"""Facts where they live: delimited files, SQL databases and data frames."""
