"""Results for people: the score table, charts, and the HTML report."""
