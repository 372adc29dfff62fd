import gc

from netrel import interrupt


def main() -> None:
    interrupt.stop_at_once()
    # Collecting among freshly imported modules, now and at exit, would be a fifth of a small run.
    gc.disable()
    from netrel import cli

    gc.freeze()
    # The same goes for Numba and a large network, which live until the end and hold few cycles.
    gc.set_threshold(50_000)
    gc.enable()
    try:
        cli.main()
    finally:
        gc.freeze()


if __name__ == "__main__":
    main()
