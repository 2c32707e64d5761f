"""The neutral atmosphere: the weather at a site, and the delay and refraction that follow."""
