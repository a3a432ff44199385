"""What stands there: the register of lines and poles, and the map behind it."""
