title: ecodelay
author: the ecodelay developers
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [_build, ".*", "**/.*", lib, tests, node_modules]

execute:
  execute_notebooks: force
  timeout: 600

bibtex_bibfiles: [book/references.bib]

sphinx:
  extra_extensions:
    - sphinx-mathjax-offline
    - sphinx.ext.autodoc
    - ecodelay.publishing.execution
    - ecodelay.publishing.outputs
    - ecodelay.publishing.summaries
  recursive_update: true
  config:
    autodoc_member_order: bysource
    autodoc_typehints: none
    napoleon_attr_annotations: false
    default_role: literal
    bibtex_default_style: plain
    bibtex_reference_style: author_year
    html_static_path: [book/_static]
    html_css_files: [book.css]
    html_js_files: [[book.js, {defer: defer, priority: 400}]]  # before MathJax
    nb_code_prompt_show: Show the code
    nb_code_prompt_hide: Hide the code
    myst_heading_anchors: 2
    nb_execution_show_tb: true
    nb_merge_streams: true
    nb_render_markdown_format: myst
    # A page has no kernel, so it runs an explorer's own script and loads none for ipywidgets.
    nb_ipywidgets_js: {}
    nb_mime_priority_overrides: [[html, application/vnd.jupyter.widget-view+json, null]]
    html_theme_options: {navbar_persistent: []}
