#include <fstream>
#include <random>

#include "io/text.hpp"
#include "outline_files.hpp"

namespace sfe::test {
namespace {

std::string utf16(const std::string& ascii, const char* mark) {
    std::string result = mark;
    for (const char letter : ascii) result += {letter, '\0'};
    return result;
}

TEST(PointLists, ATotalNeverBecomesAVertex) {
    const std::string table = "name,x,y\nA,10,10\nB,12,10\nC,12,11\nD,10,11\n";
    for (const char* last : {"Total,44,42\n", "Grand Total:,44,42\nAverage,11,10.5\n", "SUMME,44,42\n"})
        EXPECT_DOUBLE_EQ(area(read(table + last, ".csv")), 2) << last;
    for (const std::string& contents : {table + "Yhteensa,44,42\n", table + "Subtotal,44,42\nE,9,10.5\n",
                                        std::string("id,x,y\n1,10,10\n2,12,10\n3,12,11\n4,10,11\nAll,11,10.5\n")})
        expect_refusal("looks like a total", [&] { return read(contents, ".csv"); });
    // A parallelogram at the origin has a vertex that is the sum of the others.
    EXPECT_DOUBLE_EQ(area(read("2,0\n0,0\n1,1\n3,1\n", ".csv")), 2);
}

TEST(PointLists, ReadTheSameHoweverTheyWereSaved) {
    for (const std::string& contents : std::vector<std::string>{
             "-1,0\n2.5,0\n2.5,1.5\n", "\xEF\xBB\xBF-1,0\r\n2.5,0\r\n2.5,1.5", "-1 0\r2.5 0\r2.5 1.5\r",
             utf16("-1\t0\r\n2.5\t0\r\n2.5\t1.5\r\n", "\xFF\xFE"), utf16("-1, 0\n2.5, 0\n2.5, 1.5\n", ""),
             "sep=;\nx;y\n-1;0\n2,5;0\n2,5;1,5\n;\n", "-1\t0\n2,5\t0\n2,5\t1,5\n", "-1,0 0,0\n2,5 0,0\n2,5 1,5\n",
             "\"-1\",\"0\"\n\"2,5\",\"0\"\n\"2,5\",\"1,5\"\n",
             "Plaque d'\xE9t\xE9 2024\n\nx (mm),y (mm)\n-1,0,\n\n2.5,0,\n2.5,1.5, # top\n",
             "# y x\n0 -1\n% note\n0 2.5\n1.5 2.5\n", "x,y\n(mm),(mm)\n-1,0\n2.5,0\n2.5,1.5\n",
             "name,Y,X\nA,0,-1\nB,0,2.5\nC,1.5,2.5\n", "1,-1,0\n2,2.5,0\n3,2.5,1.5\n", "-1 0 7\n2.5 0 7\n2.5 1.5 7\n",
             "3\n\u22121.0D0   +0\n 2.5\t\t0\n25e-1  1.5\n", "2.5,1.5\n2.5,0\n-1,0\n2.5,1.5\n",
             "-1,0\n2.5,0\n2.5,0\n2.5,1.5\n-0.9999999,1e-7\n"}) {
        const Shape shape = read(contents, ".csv");
        EXPECT_DOUBLE_EQ(area(shape), 2.625) << contents;
        EXPECT_EQ(shape.bounds().lower.x, -1) << contents;
        EXPECT_EQ(shape.data().loops[0].size(), 3) << contents;
    }
    EXPECT_NEAR(area(read("500000.5 4e6\n500002.5 4e6\n500002.5 4000001\n", ".txt")), 1, 1e-12);
    EXPECT_DOUBLE_EQ(area(read("0 0\n4 0\n4 4\n0 4\n0 0\n\n1 1\n2 1\n2 2\n1 1\n", ".txt")), 15.5);
}

TEST(PointLists, AmbiguityIsRefusedWithItsLine) {
    for (const auto& [contents, words] : std::vector<std::pair<std::string, std::string>>{
             {"0,0,0,0\n2,5,0,0\n2,5,1,5\n", "line 1: it has 4 columns"},
             {"0;0\n1.250;0\n2,5;1\n", "line 3: numbers have a point"},
             {"x;y\n0,0;0,0\n2,5;0,0\n1,5;2.000,5\n0,5;2.000,5\n", "line 4: '2.000,5'"},
             {"0,0 0,0\n2,5 0,0\n1,5 2.000,5\n", "line"},
             {"0,0\n1,O\n1,1\n0,1\n", "line 2: 'O' is not a number"},
             {"0,x1\n1,0\n1,1\n0,1\n", "line 1"},
             {"nan,nan\n1,0\n1,1\n0,1\n", "line 1"},
             {"0,0\n1,0\n1\n0,1\n", "line 3: expected 2 columns"},
             {"0,0\n1,0\n#N/A,1\n1,1\n0,1\n", "line 3"},
             {"0 0 1\n1 0 2\n1 1 5\n", "3 columns"},
             {"0 0\n4 0\n4 4\n0 4\n\n1 3\n2 2\n1 1\n", "line 6: the points after this blank row"},
             {"x,y\n", "no rows"},
             {"", "empty"},
             {"0,0\n1,1\n", "at least 3"},
             {std::string("PK\3\4\0\0\1\0\0\0zip", 13), "not a text file"}}) {
        expect_refusal(words, [&, &own = contents] { return read(own, ".csv"); });
    }
    expect_refusal("line 2: '......'", [] { return read("WING 12\n1.0 ......\n0.5 0.1\n0 0\n0.5 -0.1\n", ".dat"); });
}

// The NACA 0012 section, with its open trailing edge.
std::string airfoil_point(int index, int side) {
    const double x = (1 - std::cos(pi * index / 30)) / 2;
    const double y = 0.6 * (0.2969 * std::sqrt(x) + x * (-0.126 + x * (-0.3516 + x * (0.2843 - 0.1015 * x))));
    return detail::format_number(x, 9) + "  " + detail::format_number(side * y, 9) + "\n";
}

TEST(Airfoils, BothLayoutsGiveOneSmoothSection) {
    std::string selig = "0012 section\n";
    std::string lednicer = "NACA 0012\n 31. 31.\n";
    for (int i = -30; i <= 30; ++i) selig += airfoil_point(std::abs(i), i < 0 ? 1 : -1);
    for (int i = 0; i < 62; ++i) lednicer += (i % 31 == 0 ? "\n" : "") + airfoil_point(i % 31, i < 31 ? 1 : -1);
    const double exact = 1.2 * (0.2969 * 2 / 3 - 0.126 / 2 - 0.3516 / 3 + 0.2843 / 4 - 0.1015 / 5);
    EXPECT_NEAR(area(read(selig, ".dat")), exact, 2e-6);
    EXPECT_NEAR(area(read(lednicer, ".dat")), area(read(selig, ".dat")), 1e-15);
    EXPECT_LT(area(read(selig, ".dat", {.smooth = false})), exact - 1e-4);
    EXPECT_TRUE(solve_poisson(read(selig, ".dat"), 1.0, {}, {.tolerance = 1e-6}).converged());
    expect_refusal("line 2: it promises", [&] { return read(lednicer + "0.5 0\n", ".dat"); });
}

TEST(Splines, KeepSharpCornersAndAreOffByDefault) {
    EXPECT_DOUBLE_EQ(area(read("0 0\n1 0\n2 0\n2 1\n1 1\n1 2\n0 2\n", ".csv", {.smooth = true})), 3);
    std::string ring;
    for (int i = 0; i < 24; ++i)
        ring += detail::format_number(std::cos(i * pi / 12), 15) + " " +
                detail::format_number(std::sin(i * pi / 12), 15) + "\n";
    EXPECT_NEAR(area(read(ring, ".dat", {.smooth = true})), pi, 1e-4);
    EXPECT_NEAR(area(read(ring, ".dat")), 12 * std::sin(pi / 12), 1e-12);
}

TEST(GeographicFiles, BringHolesAndParts) {
    const std::string wkt =
        "SRID=3857;MultiPolygon Z (((0 0 1, 4 0 1, 4 4 1, 0 4 1, 0 0 1), (1 1 1, 2 1 1, 2 2 1, 1 1 1)),\n((5 5 0, 7 5 "
        "0, 7 6 0)))";
    const std::string json = R"({"type": "FeatureCollection", "features": [{"type": "Feature", "geometry": null},
        {"type": "Feature", "geometry": {"type": "MultiPolygon", "coordinates":
        [[[[0, 0], [4, 0], [4, 4], [0, 4], [0, 0]], [[1, 1], [2, 1], [2, 2], [1, 1]]], [[[5, 5, 9], [7, 5, 9], [7, 6, 9]]]]}}]})";
    for (const std::string& contents : {wkt, json}) {
        EXPECT_DOUBLE_EQ(area(read(contents, ".txt", {.part = 0})), 15.5);
        EXPECT_DOUBLE_EQ(area(read(contents, ".txt", {.scale = 2, .part = 1})), 4);
        expect_refusal("2 separate outlines", [&] { return read(contents, ".txt"); });
        expect_refusal("no part 2", [&] { return read(contents, ".txt", {.part = 2}); });
    }
    expect_refusal("line 2: expected a point of 2 numbers",
                   [] { return read("POLYGON ((0 0,\n1,5 0, 0 1))", ".wkt"); });
    expect_refusal("outside its outline", [] { return read("POLYGON ((0 0, 1 0, 0 1), (5 5, 6 5, 5 6))", ".wkt"); });
    expect_refusal("line 2", [] { return read("{\"type\":\n Polygon}", ".geojson"); });
    expect_refusal("coordinates[0][1]", [] {
        return read(R"({"type": "Polygon", "coordinates": [[[0, 0], ["1", 0], [0, 1]]]})", ".geojson");
    });
}

TEST(Svg, CurvesAndShapesAreExact) {
    for (
        const auto& [body, wanted] : std::vector<std::pair<std::string, double>>{
            {"<path d='m1 1 2 0 0 1H1z'/>", 2},
            {"<path d='M0 0Q1 2 2 0'/>", 4.0 / 3},
            {"<path d='M0 0q1 1 2 0t2 0V-2H0'/>", 8},
            {"<path d='M0 0C0 1 1 1 1 0z'/>", 0.6},
            {"<path d='M0 0c0 1 1 1 1 0s1-1 1 0v-2h-2z'/>", 4},
            {"<path d='M0 0a.1.1 0 012 0z'/>", pi / 2},
            {"<path d='M1 0A1 1 0 1 1 0-1L0 0'/>", 0.75 * pi},
            {"<path d='M1 0A1 1 0 0 0 0-1L0 0'/>", 0.25 * pi},
            {"<path d='M0 0a2 1 90 0 0 0 4'/>", pi},
            {"<circle cx='3' r='0.5in'/>", 48 * 48 * pi},
            {"<ellipse rx='2' ry='1' transform='skewX(40) rotate(10, 3 4)'/>", 2 * pi},
            {"<rect width='4' height='2' rx='5' ry='0.5'/>", 4 + pi},
            {"<polyline points='0,0 2,0 0,1'/>", 1},
            {"<g transform='scale(2 3)'><g transform='matrix(0 1 1 0 9 9)'><polygon points='0,0 2,0 0,1'/></g></g>", 6},
            {"<defs><symbol id='s' viewBox='0 0 1 1'><rect width='1' height='1'/></symbol></defs><use href='#s' "
             "width='3' height='5'/>",
             9},
            {"<rect width='9' height='9' fill='none'/><circle r='1'/><circle r='3' style='display: "
             "none'/><text>a</text>",
             pi},
            {"<g fill='none'><rect x='-2' y='-2' width='4' height='4'/><circle r='1'/></g>", 16 - pi},
            {"<clipPath id='c'><rect width='9' height='9'/></clipPath><rect clip-path='url(#c)' width='2' height='2'/>",
             4}}) {
        EXPECT_NEAR(area(read(svg(body), ".svg")) / wanted, 1, 1e-12) << body;
    }
    // y is negated, so what is lower in the drawing is lower in the domain; and a positive sweep is clockwise on the
    // page.
    const Bounds bounds = read(svg("<path transform='translate(1 5)' d='M0 0a1 1 0 0 1 2 0z'/>"), ".svg",
                               {.scale = 2, .translate = {0, 1}})
                              .bounds();
    EXPECT_THAT((std::array{bounds.lower.x, bounds.lower.y, bounds.upper.y}),
                testing::Pointwise(testing::DoubleNear(1e-12), {2.0, -9.0, -7.0}));
}

TEST(Svg, FillRulesDecideHoles) {
    const std::string same_way = " d='M0 0H4V4H0zM1 1H2V2H1z'/>";
    EXPECT_DOUBLE_EQ(area(read(svg("<path" + same_way), ".svg")), 16);
    EXPECT_DOUBLE_EQ(area(read(svg("<path d='M0 0H4V4H0zM1 1V2H2V1z'/>"), ".svg")), 15);
    EXPECT_DOUBLE_EQ(area(read(svg("<g fill-rule='evenodd'><path" + same_way + "</g>"), ".svg")), 15);
    EXPECT_DOUBLE_EQ(
        area(read(svg("<style>.a, .b { fill-rule: evenodd }</style><path class='c b' fill-rule='nonzero'" + same_way),
                  ".svg")),
        15);
}

TEST(Svg, LooseStrokesAreJoined) {
    const std::string lines = "<line x2='4'/><line x1='4' y1='2' y2='2'/><line y1='2'/>";
    for (const auto& [body, wanted] : std::vector<std::pair<std::string, double>>{
             {lines + "<line x1='4' x2='4' y2='2'/><line x1='4'/>", 8},
             {lines + "<path fill='none' d='M4 2a1 1 0 0 0 0-2'/>", 8 + pi / 2},
             {lines + "<path d='M4 2a1 1 0 0 0 0-2'/>", 8 + pi / 2},
             {lines + "<g fill='none'><path d='M4 0V2M-1 1H5M4 2l1 1m0 1h-1l.2.1M4 4l.2-.1'/><circle cx='1' cy='1' "
                      "r='.5'/></g>",
              8 - pi / 4},
             {"<path fill='none' d='M0 0H4V2H0zM1 1a.5.5 0 0 0 1 0M1 1a.5.5 0 0 1 1 0'/>", 8 - pi / 4},
             {lines + "<line x2='5em'/><circle r='1'/>", pi}}) {
        EXPECT_NEAR(area(read(svg(body), ".svg")) / wanted, 1, 1e-12) << body;
    }
    EXPECT_NEAR(area(read(svg(lines + "<line x1='4.0001' x2='4' y2='1.9999'/>"), ".svg")), 8, 1e-3);
}

TEST(Svg, ABlankPageIsNotTheShape) {
    const std::string ring = "<circle cx='4' cy='4' r='1' fill='none' stroke='black'/>";
    for (const auto& [body, wanted] : std::vector<std::pair<std::string, double>>{
             {"<rect width='9' height='9' fill='white'/>" + ring, pi},
             {"<rect width='100%' height='100%' style='fill:#FFF;stroke:none'/>" + ring, pi},
             {"<rect width='100%' height='100%' fill='white'/><circle r='1'/>", pi},
             {"<rect width='9' height='9' fill='white'/>", 81}}) {
        EXPECT_NEAR(area(read(svg(body), ".svg")) / wanted, 1, 1e-12) << body;
    }
    // These are not pages, and on them the ring looks just as a hole would.
    for (const auto& [body, wanted] : std::vector<std::pair<std::string, double>>{
             {"<rect width='9' height='9' style='fill:white;stroke:black'/>" + ring, 81},
             {"<style>g circle {stroke: red}</style><rect width='8' height='8' fill='white'/>" + ring, 64}}) {
        expect_refusal("may be a hole", [&own = body] { return read(svg(own), ".svg"); });
        EXPECT_NEAR(area(read(svg(body), ".svg", {.part = 0})) / wanted, 1, 1e-12) << body;
    }
}

TEST(Svg, FilledElementsThatOverlapAreUnited) {
    const std::string pair = "<rect width='2' height='2'/><circle cx='2' cy='2' r='1' fill='red'/>";
    EXPECT_NEAR(area(read(svg(pair), ".svg")), 4 + 0.75 * pi, 1e-12);
    EXPECT_NEAR(area(read(svg(pair), ".svg", {.part = 1})), pi, 1e-12);
    EXPECT_NEAR(area(read(svg("<path d='M0 0H2V2H0zM1 1H3V3H1z'/>"), ".svg")), 7, 1e-12);
    EXPECT_NEAR(area(read(svg("<path d='M0 0H3V1H0zM0 2H3V3H0z'/><path d='M0 1H1V2H0zM2 1H3V2H2z'/>"), ".svg")), 8,
                1e-12);
    const std::string with_stray = svg(pair + "<circle cx='9' r='1'/>");
    expect_refusal("2 separate outlines; choose one with part, from 3 to 4", [&] { return read(with_stray, ".svg"); });
    EXPECT_NEAR(area(read(with_stray, ".svg", {.part = 3})), 4 + 0.75 * pi, 1e-12);
}

TEST(Dxf, WhatCannotBeHonouredIsRefused) {
    EXPECT_NEAR(area(read(dxf("0 CIRCLE 40 0,5 "), ".dxf")), pi / 4, 1e-14);
    for (const auto& [contents, words] : std::vector<std::pair<std::string, std::string>>{
             {dxf("0 CIRCLE 40 one "), "line 11: circle: the value 'one'"},
             {dxf("0 CIRCLE 40 1 210 1 "), "tilted"},
             {dxf("0 CIRCLE forty 1 "), "line 13: expected a DXF group code"},
             {dxf("0 CIRCLE 40 1 ").substr(0, 63), "cut short"},
             {dxf("0 SPLINE 71 1 40 0 10 0 10 1 "), "more knots"},
             {dxf("0 INSERT 2 A "), "'a' is not in this file"},
             {dxf("0 INSERT 2 A ", "0 BLOCK 2 A 0 INSERT 2 A 0 ENDBLK "), "nesting limit"},
             {dxf("0 INSERT 2 A 70 9999 71 9999 ", "0 BLOCK 2 A 0 ENDBLK "), "limit"},
             {dxf("0 TEXT 1 a "), "no closed outline"},
             {std::string("AutoCAD Binary DXF\r\n\x1A\0\0\0SEC", 27), "cut short"}}) {
        expect_refusal(words, [&, &own = contents] { return read(own, ".dxf"); });
    }
}

TEST(Svg, WhatCannotBeHonouredIsRefused) {
    for (const auto& [body, words] : std::vector<std::pair<std::string, std::string>>{
             {"<path d='M0 0L1'/>", "line 2: <path>: a number is missing"},
             {"<circle r='5em'/>", "length"},
             {"<g><path></g>", "line 2: it is not well-formed"},
             {"<use href='file:///etc/hostname#a'/>", "never opened"},
             {"<g id='a'><use href='#a'/></g>", "nesting limit"},
             {"<clipPath id='c'><rect width='1' height='1'/></clipPath><rect clip-path='url(#c)' width='2' "
              "height='2' fill='none' stroke='red'/>",
              "clipping"},
             {"<path fill='none' d='M0 0H2V2H0zM1 1H3V3H1z'/>", "cross"},
             {"<path fill-rule='evenodd' d='M0 0H2V2H0zM1 1H3V3H1z'/>", "touch at one point"},
             {"<circle r='2'/><circle r='1' fill='red'/>", "colours suggest a hole"},
             {"<rect width='9' height='9' fill='grey'/><circle cx='3' cy='3' r='1'/>", "or a background"},
             {"<path fill='none' d='M0 0H4V4H0V0.01'/><circle cx='2' cy='2' r='1' fill='none'/>",
              "stops short near (0, "},
             {"<path fill='none' d='M0 0H4V4H0'/><circle cx='2' cy='2' r='1' fill='none'/>", "stops short"},
             {"<path fill='none' d='M0 0H4V4M0 0V4H4M0 0L4 4'/>", "forks near"},
             {"<line x2='5em'/>", "line 2: <line>: cannot read the length"},
             {"<circle r='1'/><circle cx='5' r='1'/>", "2 separate outlines"},
             {"", "no closed outline"}}) {
        expect_refusal(words, [&, &own = body] { return read(svg(own), ".svg"); });
    }
    expect_refusal("length", [] {
        return read("<!DOCTYPE svg [<!ENTITY r SYSTEM 'radius.txt'>]>" + svg("<circle r='&r;'/>"), ".svg");
    });
}

TEST(OutlineFiles, LimitsAreEnforced) {
    std::string rows;
    for (int i = 0; i < 600000; ++i) rows += "1 2\n";
    expect_refusal<LimitError>("vertices", [&] { return read(rows, ".csv"); });
    expect_refusal<LimitError>("nesting", [] { return read(std::string(100000, '['), ".geojson"); });
    std::string collections;
    std::string groups;
    std::string doubling = "<g id='n0'/>";
    for (int i = 0; i < 300; ++i) collections += "GEOMETRYCOLLECTION(";
    for (int i = 0; i < 600; ++i) groups += i < 300 ? "<g>" : "</g>";
    for (int i = 0; i < 60; ++i)
        doubling += text("<g id='n", i + 1, "'><use href='#n", i, "'/><use href='#n", i, "'/></g>");
    expect_refusal<LimitError>("nesting", [&] { return read(collections, ".wkt"); });
    expect_refusal<LimitError>("nesting", [&] { return read(svg(groups), ".svg"); });
    expect_refusal<LimitError>("limit", [&] { return read(svg(doubling), ".svg"); });

    const std::filesystem::path huge =
        std::filesystem::path(testing::TempDir()) / text("sfe-", std::random_device()(), ".CSV");
    std::ofstream(huge) << "0,0\n1,0\n0,1\n";
    EXPECT_DOUBLE_EQ(area(read_shape(huge)), 0.5);
    std::filesystem::resize_file(huge, detail::largest_outline_file + 1);
    expect_refusal<LimitError>("size limit", [&] { return read_shape(huge); });
    std::filesystem::remove(huge);
}

}  // namespace
}  // namespace sfe::test

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size);

// The fuzzer's seeds and findings must each give a shape or an InputError.
TEST(OutlineFiles, WhatFuzzingFoundIsHandled) {
    int count = 0;
    for (const auto& entry : std::filesystem::directory_iterator(SFE_TEST_DATA "/fuzz")) {
        std::ifstream file(entry.path(), std::ios::binary);
        const std::vector<std::uint8_t> bytes(std::istreambuf_iterator<char>(file), {});
        EXPECT_NO_THROW(LLVMFuzzerTestOneInput(bytes.data(), bytes.size())) << entry.path();
        ++count;
    }
    EXPECT_GE(count, 7);
}
