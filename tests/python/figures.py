"""Looks at drawn figures."""


def with_insets(panels):
    for axes in panels:
        yield axes
        yield from with_insets(axes.child_axes)


def labels_in_view(axis):
    low, high = sorted(axis.get_view_interval())
    slack = 1e-9 * (high - low)
    places = axis.get_majorticklocs()
    labels = axis.get_major_formatter().format_ticks(places)
    return {label for place, label in zip(places, labels)
            if label and low - slack <= place <= high + slack}


def unlabelled_axes(figure):
    """The axes that show under two different labels. A colour bar has only its long one."""
    return [f"{axis.axis_name} of {axes.get_title('left')!r}: {labels_in_view(axis)}"
            for axes in with_insets(figure.axes) if axes.axison
            for axis in ([axes.yaxis] if hasattr(axes, "_colorbar") else [axes.xaxis, axes.yaxis])
            if axis.get_visible() and len(labels_in_view(axis)) < 2]
