"""A plot is described once, as a Chart. Bokeh draws it live, and HoloViews draws it for print."""
