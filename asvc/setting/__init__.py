"""The route setter. It knows the railway only by JOP indications, and acts only by JOP commands."""
