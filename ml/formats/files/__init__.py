"""What any format may need: unpacking, decoding, joining files and reporting damage."""
