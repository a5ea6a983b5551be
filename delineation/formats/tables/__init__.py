"""Tables of samples, whether from text, a spreadsheet or an array: which column is what."""
