"""Draw assets/picture.png, the payload that ships with the program: a lighthouse at dusk."""

from pathlib import Path

from PIL import Image, ImageDraw

SIZE, SCALE = (128, 96), 8  # drawn large and shrunk, for smooth edges


def main() -> None:
    image = Image.new("RGB", (SIZE[0] * SCALE, SIZE[1] * SCALE))
    pen = ImageDraw.Draw(image)

    def large(*values: float) -> list[float]:
        return [SCALE * value for value in values]

    sky = ("#224488", "#3355aa", "#5577bb", "#9988bb", "#dd99aa", "#ffbb88", "#ffdd99")
    for band, colour in enumerate(sky):
        pen.rectangle(large(0, 9 * band, 128, 96), colour)
    pen.ellipse(large(84, 47, 110, 73), "#ffffdd")
    pen.rectangle(large(0, 63, 128, 96), "#115588")
    for row, half in enumerate((13, 10, 11, 7, 8, 4)):
        pen.rectangle(large(97 - half, 65 + 5 * row, 97 + half, 66 + 5 * row), "#ffcc88")
    for radius in (13, 21, 29):
        box = large(32 - radius, 22 - radius, 32 + radius, 22 + radius)
        pen.arc(box, -32, 32, "#ffee66", 2 * SCALE)
    pen.polygon(large(26, 28, 38, 28, 42, 76, 22, 76), "#ffffff")
    for top in (36, 54):
        upper, lower = 6 + (top - 28) / 12, 6 + (top - 19) / 12
        corners = (32 - upper, top, 32 + upper, top, 32 + lower, top + 9, 32 - lower, top + 9)
        pen.polygon(large(*corners), "#dd3333")
    pen.rectangle(large(28, 18, 36, 26), "#ffee66")
    pen.rectangle(large(24, 26, 40, 28), "#112233")
    pen.polygon(large(25, 18, 32, 10, 39, 18), "#dd3333")
    pen.polygon(large(0, 96, 0, 78, 14, 73, 46, 74, 56, 84, 62, 96), "#112233")
    pen.polygon(large(62, 72, 80, 72, 77, 76, 65, 76), "#112233")
    pen.polygon(large(71, 52, 71, 71, 62, 71), "#ffffff")
    pen.polygon(large(72, 57, 72, 71, 79, 71), "#eeddcc")
    path = Path(__file__).parents[1] / "assets" / "picture.png"
    image.resize(SIZE, Image.Resampling.BOX).save(path, optimize=True)


if __name__ == "__main__":
    main()
