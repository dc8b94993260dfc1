"""The URLs and the result codes of `nav_msgs/LoadMap`."""

from urllib.parse import unquote

from wayfield.errors import FileError, WayfieldError


def map_path(url: str) -> str:
    """The file that a path, a `file://` URL or a `package://` URL names. Nothing is fetched."""
    scheme, separator, rest = url.partition("://")
    if not url:
        raise FileError("map_url", "it is empty") from FileNotFoundError()
    if not separator:
        return url
    if scheme == "file":
        return unquote(rest.removeprefix("localhost"))
    if scheme != "package":
        raise FileError(repr(url), "a map is named by a path, a file:// or a package:// URL")
    package, _, inside = rest.partition("/")
    from ament_index_python.packages import get_package_share_directory

    try:
        return f"{get_package_share_directory(package)}/{unquote(inside)}"
    except (KeyError, OSError, ValueError):
        raise FileError(repr(url), "there is no such package") from FileNotFoundError()


def load_result(error: WayfieldError) -> int:
    """The code for a failed load, as Nav2's map_server gives it."""
    # Here, so that commands can read the launch files, which use `map_path`, with no ROS.
    from nav_msgs.srv import LoadMap

    codes = LoadMap.Response
    if not isinstance(error, FileError):
        return int(codes.RESULT_UNDEFINED_FAILURE)
    if isinstance(error.__cause__, FileNotFoundError | NotADirectoryError):
        return int(codes.RESULT_MAP_DOES_NOT_EXIST)
    is_about_image = isinstance(error.__cause__, FileError)
    if str(error.path).lower().endswith((".yaml", ".yml")) and not is_about_image:
        return int(codes.RESULT_INVALID_MAP_METADATA)
    return int(codes.RESULT_INVALID_MAP_DATA)
