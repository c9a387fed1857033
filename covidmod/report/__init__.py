"""What the reader sees: Norwegian text, charts and tables, and their export."""
