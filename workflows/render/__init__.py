"""From results to text, figures, the report and exported files."""
