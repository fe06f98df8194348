title: "assess: four Bayesian assessments, reproduced"
author: the assess project
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [".*", ".*/**", _build, assess, benchmarks, dist, tests]
bibtex_bibfiles: [book/refs.bib]

execute:
  execute_notebooks: force
  timeout: 1800
  stderr_output: error

parse:
  myst_enable_extensions: [amsmath, colon_fence, deflist, dollarmath]

sphinx:
  recursive_update: true
  extra_extensions: [sphinx.ext.autodoc, sphinx-mathjax-offline]
  local_extensions:
    assess_book: book/_tools
  config:
    nb_execution_raise_on_error: true
    nb_execution_show_tb: true
    nb_merge_streams: true
    autodoc_typehints: none
    autodoc_member_order: bysource
    bibtex_reference_style: author_year
    html_theme_options:
      navbar_persistent: [] # the sidebar already has a search box
    html_static_path: [book/_static]
    html_css_files: [assess.css]
