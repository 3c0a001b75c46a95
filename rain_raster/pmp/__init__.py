"""Statistical estimates of the probable maximum precipitation (Bazzano 2019, chapter 6)."""
