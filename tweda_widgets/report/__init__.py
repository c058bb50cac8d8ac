"""What people read: numbers as text, tables with their headings, notes and findings."""
