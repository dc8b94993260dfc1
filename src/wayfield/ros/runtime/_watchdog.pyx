# cython: legacy_implicit_noexcept=True
"""A wait that can end the process while another thread holds Python's lock."""

from posix.unistd cimport _exit, write


cdef extern from "<poll.h>" nogil:
    const short POLLIN

    struct pollfd:
        int fd
        short events

    int poll(pollfd *fds, unsigned long count, int milliseconds)


def exit_unless_closed(int socket, int milliseconds, int status, const unsigned char[::1] words):
    """Send one byte when the wait has begun. `words` go to the standard error before an exit."""
    cdef pollfd other_end
    other_end.fd, other_end.events = socket, POLLIN
    with nogil:
        if write(socket, &words[0], 1) == 1 and poll(&other_end, 1, milliseconds) == 0:
            _exit(status if write(2, &words[0], words.shape[0]) > 0 else 1)
