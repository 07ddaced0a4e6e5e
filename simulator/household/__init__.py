"""The household study of Durmaz and Pommeret."""
