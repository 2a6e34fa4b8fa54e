"""The methods that Judkins and Singh compare. None of them keeps to the restrictions."""
