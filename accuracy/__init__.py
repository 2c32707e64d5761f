"""The report behind the accuracy page. The tests bound the same residuals."""
