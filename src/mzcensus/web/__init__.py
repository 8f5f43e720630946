"""The local server: results and catalogues in the browser, and their JSON API."""
