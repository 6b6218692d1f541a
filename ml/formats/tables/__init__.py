"""Text tables and workbooks, in any layout."""
