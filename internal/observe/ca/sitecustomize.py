# Written by ratebench for one run. Python imports this file at start-up, because its folder is on PYTHONPATH.
# certifi reads no environment variable, so this makes certifi.where() name the run's bundle.
import importlib.machinery
import importlib.util
import os
import sys

FOLDER = os.path.dirname(os.path.abspath(__file__))


def where():
    return os.path.join(FOLDER, "bundle.pem")


class CertifiFinder:
    """Replaces where() as soon as any copy of certifi, vendored or not, has defined it."""

    def find_spec(self, name, path=None, target=None):
        if name.split(".")[-2:] != ["certifi", "core"]:
            return None
        spec = importlib.machinery.PathFinder.find_spec(name, path)
        if spec is None or not hasattr(spec.loader, "exec_module"):
            return None
        load = spec.loader.exec_module

        def load_and_replace(module):
            load(module)
            if module.__name__ == name:
                module.where = where

        spec.loader.exec_module = load_and_replace
        return spec


def replace_if_imported():
    """A .pth file runs before this one, and may have imported certifi."""
    for name in ("certifi", "certifi.core"):
        if name in sys.modules:
            sys.modules[name].where = where


def run_hidden_sitecustomize():
    """Runs the sitecustomize module that Python would have found without this one."""
    others = [entry for entry in sys.path if os.path.abspath(entry) != FOLDER]
    spec = importlib.machinery.PathFinder.find_spec("sitecustomize", others)
    if spec is not None:
        module = importlib.util.module_from_spec(spec)
        sys.modules["sitecustomize"] = module
        spec.loader.exec_module(module)


sys.meta_path.insert(0, CertifiFinder())
replace_if_imported()
run_hidden_sitecustomize()
