"""`shorec cache`."""

import argparse

from shorec._disk_cache import cache_folder, cached_files, clear_cache


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--clear", action="store_true", help="delete what is kept")
    parser.epilog = "The environment variable SHOREC_CACHE names another folder, or is off."


def run(args: argparse.Namespace) -> int:
    if (folder := cache_folder()) is None:
        print("The cache is off.")
    elif args.clear:
        print(f"{folder}: deleted {clear_cache()} files")
    else:
        sizes = [status.st_size for status in cached_files().values()]
        print(f"{folder}: {len(sizes)} files, {sum(sizes):,} bytes")
    return 0
