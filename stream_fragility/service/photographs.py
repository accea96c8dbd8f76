"""A run's photographs: taken in off the frame loop, and kept in its folder."""

from pathlib import Path

from ..descriptions import Photograph
from ..errors import InputError
from ..sites.photographs import Album
from ..storage.photographs import write_photographs
from ..wire.requests import DescribeRequest, PhotographRequest, Request


def with_photograph_stored(request: Request, album: Album, folder: Path | None) -> Request:
    """The request as the frame loop may have it: an image has become its description."""
    if isinstance(request, PhotographRequest):
        photograph = album.add(request.image)
        try:
            if folder and folder.is_dir():
                write_photographs(folder, album.of([photograph]))
        except OSError as error:
            raise InputError(
                f"The photograph cannot be written to the run's folder: {error.strerror}. Free "
                "some space, and load it again."
            ) from None
        return DescribeRequest(photograph)
    described = request.description if isinstance(request, DescribeRequest) else None
    if isinstance(described, Photograph) and not album.get(described.digest):
        raise InputError("The service does not have that photograph. Send it with `photograph`.")
    return request
