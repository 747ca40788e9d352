"""What surrounds the rows in a text file: labels, column names, headings and claims."""
