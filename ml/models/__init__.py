"""The kinds of model. `kind` says what a kind provides, `registry` lists them, and each has a folder."""
