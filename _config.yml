title: "assess: four Bayesian assessments, reproduced"
author: the assess project
copyright: "2026"
only_build_toc_files: true
# only_build_toc_files excludes nothing if the folder's path has brackets, so the rest is listed too.
exclude_patterns: [".*", ".*/**", "*.md", _build, assess, benchmarks, data, dist, lab, tests]
bibtex_bibfiles: [book/refs.bib]

execute:
  execute_notebooks: "off" # executed_pages executes them, side by side and through a cache

parse:
  myst_enable_extensions: [amsmath, colon_fence, deflist, dollarmath]

sphinx:
  recursive_update: true
  extra_extensions:
    - sphinx.ext.autodoc
    - sphinx.ext.githubpages
    - sphinx.ext.napoleon
    - sphinx.ext.viewcode
    - sphinx-mathjax-offline
    - sphinx_exercise
    - sphinx_reredirects
  local_extensions:
    book._tools.extensions.executed_pages: .
    book._tools.extensions.audit_check: .
    book._tools.extensions.scorecard_tables: .
    book._tools.extensions.offline_check: .
    book._tools.extensions.docstring_types: .
    book._tools.extensions.page_scripts: .
    book._tools.extensions.folded_code: .
    book._tools.extensions.package_wheel: .
    book._tools.extensions.markdown_tables: .
    book._tools.extensions.phone_pictures: .
    book._tools.extensions.repository_buttons: .
  config:
    nb_merge_streams: true
    nb_code_prompt_show: Show the code
    nb_code_prompt_hide: Hide the code
    autodoc_typehints: none
    autodoc_member_order: bysource
    napoleon_google_docstring: false
    napoleon_use_ivar: true # or an attribute that is also a listed member is described twice
    napoleon_attr_annotations: false
    copybutton_prompt_text: '>>> |\.\.\.(?: |$)'
    copybutton_prompt_is_regexp: true
    bibtex_reference_style: author_year
    html_theme_options:
      navbar_persistent: [] # the sidebar already has a search box
    html_context: { default_mode: auto } # or the theme logs an error on a first visit
    html_static_path: [book/_static]
    html_css_files: [assess.css]
    html_js_files: [pages.js]
    redirects: # the addresses that release 0.1.0 published
      book/sir: methods/sir.html
      book/trust: methods/trust.html
      book/wade2002: gray_whale/wade2002.html
      book/punt_base: gray_whale/punt_base.html
      book/punt_years: gray_whale/punt_years.html
      book/punt_1600: gray_whale/punt_1600.html
      book/raftery1995: bowhead/raftery1995.html
      book/melding: bowhead/melding.html
      book/okamura2007: albatross/okamura2007.html
      book/albatross_forecast: albatross/albatross_forecast.html
      book/own_stock: your_stock/own_stock.html
      book/stock_file: your_stock/stock_file.html
      book/gray_whale_since: your_stock/gray_whale_since.html
      book/scorecard: reference/scorecard.html
      book/errata: reference/errata.html
      book/data: reference/data.html
      book/notation: reference/notation.html
      book/api: reference/api.html
      book/rebuilding: reference/rebuilding.html
      book/references: reference/references.html
