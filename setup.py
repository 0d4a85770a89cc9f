"""Finds the packages, which pyproject.toml cannot do beside one that is kept in another folder."""

from setuptools import find_packages, setup

setup(
    packages=[*find_packages(include=["simcore*", "fish_school_modifier*"]), "simcore.presets"],
    package_dir={"simcore.presets": "presets"},
    package_data={"simcore": ["py.typed"], "simcore.presets": ["*/*.toml", "shots/meshes/*.obj"]},
)
