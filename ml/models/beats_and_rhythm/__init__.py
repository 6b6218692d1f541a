"""Two kinds that run in one pass over the beats: the beat classifier and the rhythm model."""
