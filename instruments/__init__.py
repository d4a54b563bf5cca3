"""How to talk to hardware: the roles, the link, and one driver for each instrument family."""
