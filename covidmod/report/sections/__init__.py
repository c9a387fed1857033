"""The functions that the notebooks call: each gives a figure, a table or a sentence, or None."""
