"""What every explorer runs on: controls, panels, and sending a drawing to the browser."""
