"""Learning platforms (Canvas, Moodle, Blackboard, Brightspace, Gradescope): rosters and downloads."""
