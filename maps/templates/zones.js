{{ leaflet_script }}
{% include "map.js" %}
{{ static("map/stops.js") }}
{{ static("map/zone.js") }}
