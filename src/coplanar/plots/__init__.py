"""Every figure of the book, in one style. These modules draw; they never compute."""
