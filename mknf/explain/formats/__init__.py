"""The formats of an explanation. All of them go by one `outline`."""
