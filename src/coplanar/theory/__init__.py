"""The statements of the paper, one small module for each section."""
