# tests/test_setup.py keeps this in step with pyproject.toml.
name: gradl1
channels:
  - conda-forge
dependencies:
  - python>=3.11,<3.14
  - pip
  - pip:
      - bokeh>=3.9,<3.11
      - cachetools>=6
      - contourpy>=1.2
      - defusedxml>=0.7
      - holoviews>=1.23
      - llvmlite>=0.44
      - markdown-it-py>=3
      - matplotlib>=3.9
      - mdit-py-plugins>=0.4
      - numba>=0.61,<0.63; sys_platform == 'darwin' and platform_machine == 'x86_64'
      - numba>=0.61,<0.69; sys_platform != 'darwin' or platform_machine != 'x86_64'
      - numpy>=2.0
      - openpyxl>=3.1
      - orjson>=3.10
      - pandas>=2.2
      - panel>=1.9,<1.12
      - param>=2.2
      - platformdirs>=4
      - pyyaml>=6
      - scipy>=1.15
      - spgl1>=0.0.3
      - threadpoolctl>=3.5
      - tomli-w>=1.0
      - tornado>=6.4
      - tqdm>=4.66
      - --editable .
