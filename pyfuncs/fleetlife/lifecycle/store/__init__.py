"""The store of past lives: every one once, whichever route brought it."""
