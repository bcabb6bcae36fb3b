"""The torso for limit hold'em, which reads OpenSpiel's tensor as a player reads the table."""
