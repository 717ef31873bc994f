"""The plots. Each draws a `View` and keeps no results of its own."""
