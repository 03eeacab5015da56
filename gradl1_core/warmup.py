"""``python -m gradl1_core.warmup`` is another name for ``python -m gradl1.warmup``."""

from gradl1.warmup import main

if __name__ == "__main__":
    main()
