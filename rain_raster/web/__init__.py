"""The web atlas: every answer worked out beforehand, and a static page that looks them up."""
