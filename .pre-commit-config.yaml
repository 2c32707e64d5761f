# The hooks run tox's environments, so that the tools' versions are set in tox.ini alone.
repos:
  - repo: local
    hooks:
      - id: lint
        name: ruff
        entry: tox run -q -e lint
        language: python
        additional_dependencies: [tox]
        types: [python]
        pass_filenames: false
      - id: types
        name: mypy
        entry: tox run -q -e types
        language: python
        additional_dependencies: [tox]
        files: ^astropy_iau2000/.*\.py$
        pass_filenames: false
