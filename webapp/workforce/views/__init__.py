"""The pages of sites, subjects and sessions."""
