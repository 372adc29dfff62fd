import gc

from netrel import interrupt


def main() -> None:
    interrupt.stop_at_once()
    # Collecting among freshly imported modules, now and at exit, would be a fifth of a small run.
    gc.disable()
    from netrel import cli

    gc.freeze()
    gc.enable()
    cli.main()


if __name__ == "__main__":
    main()
