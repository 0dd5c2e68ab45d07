"""Links that open a navigation app on the driver's phone."""

from urllib.parse import quote

from data.china import in_china, wgs84_to_gcj02


def navigation_link(lon: float, lat: float, name: str) -> str:
    """Amap in China, which takes GCJ-02, and Google Maps elsewhere."""
    if not in_china(lon, lat):
        return f"https://www.google.com/maps/dir/?api=1&destination={lat:.6f},{lon:.6f}&travelmode=driving"
    lon, lat = wgs84_to_gcj02((lon, lat))[0]
    label = quote(name.replace(",", " "), safe="")  # Amap splits `to` at commas
    return f"https://uri.amap.com/navigation?to={lon:.6f},{lat:.6f},{label}&mode=car&coordinate=gaode&callnative=1"
