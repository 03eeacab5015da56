"""The script that ``gradl1-app`` serves. Panel runs it outside its package, hence the full name."""

from gradl1_ui.session import Session

Session().servable()
