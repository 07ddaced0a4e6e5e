"""`levelgrid app`: a front end in the browser. It is a client of `api.py`, and has no arithmetic of its own."""
