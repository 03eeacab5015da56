"""The script that ``gradl1-app`` serves. Panel runs it outside its package, hence the full names."""

from gradl1_ui import Dashboard, launch

Dashboard(*launch.plugin.given, course=launch.course).servable()
