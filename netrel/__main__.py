import gc

from netrel import collector, interrupt


def main() -> None:
    interrupt.stop_at_once()
    # Collecting among freshly imported modules, now and at exit, would be a fifth of a small run.
    with collector.paused():
        from netrel import cli

        gc.freeze()
    cli.main()


if __name__ == "__main__":
    main()
