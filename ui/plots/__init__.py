"""The plots. Each turns a `View` into a figure, which `ui.drawing` draws and `app` exports."""
