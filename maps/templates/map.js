{% for part in ("elements", "geometry", "frame", "labels", "streets", "routes", "communities", "landmarks", "walks", "search") %}
{{ static("map/" ~ part ~ ".js") }}
{% endfor %}
