"""`python main.py` opens the window, and takes the same arguments as `ofdmscope`."""

from ui.commands import main

if __name__ == "__main__":
    main()
