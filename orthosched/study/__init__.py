"""For research: instance generators, descriptions of job files, and ratio studies."""
