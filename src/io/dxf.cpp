// The closed outlines of a DXF drawing's model space, in its own units. No outside reference is opened.
#include <map>
#include <set>

#include "io/dxf_curves.hpp"
#include "io/figures.hpp"
#include "io/text.hpp"

namespace sfe::detail {
namespace {

using Records = std::span<const DxfRecord>;

class DxfReader {
public:
    DxfReader(std::string_view contents, const std::string& layer)
        : records_(read_dxf_records(contents)),
          unit_(is_binary_dxf(contents) ? "byte " : "line "),
          wanted_(lower_case(layer)) {
        constexpr unsigned frozen_flag = 1;
        std::map<std::string, std::size_t> opened;
        for (std::size_t i = 0; i < records_.size(); ++i) {
            const DxfRecord& record = records_[i];
            const std::string& type = record.type;
            if (type == "section" || type == "block") opened[type] = i;
            const auto close = [&](const std::string& kind) {
                const std::size_t first = opened.at(kind);
                opened.erase(kind);
                return Records(records_).subspan(first, i - first);
            };
            if (type == "endsec" && opened.contains("section")) {
                const Records section = close("section");
                if (section[0].word(DxfCode::name) == "entities") entities_ = section.subspan(1);
            } else if (type == "endblk" && opened.contains("block")) {
                const Records block = close("block");
                blocks_[block[0].word(DxfCode::name)] = block;
            } else if (type == "layer") {
                blame(record, [&] {
                    layers_[record.word(DxfCode::name)] = {
                        record.has_flag(frozen_flag) || record.number(DxfCode::colour) < 0,
                        record.word(DxfCode::line_type)};
                });
            }
        }
        require(!opened.contains("section"), "it is cut short: its last section does not end");
    }

    std::vector<Figure> read() {
        draw(entities_, {}, "0", 0);
        if (!wanted_.empty() && strokes_.empty()) {
            std::string known;
            for (const std::string& name : drawn_layers_) known += (known.empty() ? "'" : ", '") + name + "'";
            throw InputError(text("no curve is on the layer '", wanted_, "'; its layers are ",
                                  known.substr(0, tuning::quoted_message)));
        }
        const Point origin = canvas_.origin.value_or(Point{});
        return figures_of(join_strokes(std::move(strokes_), origin), origin, Filling::nested);
    }

private:
    struct Layer {
        bool hidden = false;
        std::string line_type{};
    };

    template <class Action>
    void blame(const DxfRecord& record, const Action& action) const {
        at_place([&] { return text(unit_, record.position, ": ", record.type.substr(0, tuning::quoted_word), ": "); },
                 action);
    }

    // By the draughtsman's convention, chain lines mark centres and other positions, and are no edges.
    [[nodiscard]] bool is_shown(const DxfRecord& entity, const std::string& layer) {
        if (entity.number(DxfCode::invisible) != 0 || entity.number(DxfCode::paper_space) != 0) return false;
        if (layer == wanted_) return true;
        std::string line_type = entity.word(DxfCode::line_type);
        if (line_type.empty() || line_type == "bylayer") line_type = layers_[layer].line_type;
        return !layers_[layer].hidden && layer != "defpoints" && !line_type.starts_with("center") &&
               !line_type.starts_with("phantom");
    }

    // What a block has on layer 0 takes the layer of its insertion.
    void draw(Records records, const Affine& transform, const std::string& outer_layer, int depth) {
        check_nesting(depth);
        for (std::size_t i = 0; i < records.size(); ++i) {
            const DxfRecord& entity = records[i];
            spend(entity.groups.size() + 1);
            std::string layer = entity.word(DxfCode::layer);
            if (layer.empty() || layer == "0") layer = outer_layer;
            drawn_layers_.insert(layer);
            Insertion insertion;
            blame(entity, [&] {
                if (!is_shown(entity, layer)) return;
                if (entity.type == "insert") insertion = insertion_of(entity);
                if (!wanted_.empty() && layer != wanted_) return;
                Stroke stroke = dxf_stroke(records.subspan(i), transform, canvas_);
                if (!stroke.empty()) strokes_.push_back(std::move(stroke));
            });
            for (const Affine& copy : insertion.copies) draw(insertion.block, transform * copy, layer, depth + 1);
        }
    }

    struct Insertion {
        Records block{};
        std::vector<Affine> copies{};
    };

    [[nodiscard]] Insertion insertion_of(const DxfRecord& entity) {
        constexpr unsigned outside_flag = 4;
        const std::string name = entity.word(DxfCode::name);
        const auto found = blocks_.find(name);
        require(found != blocks_.end() && !found->second[0].has_flag(outside_flag), "the block '",
                name.substr(0, tuning::quoted_phrase), "' is not in this file");
        const Affine scaled =
            Affine{{entity.number(DxfCode::x_scale, 1), 0}, {0, entity.number(DxfCode::y_scale, 1)}, {}} *
            Affine{.translation = -found->second[0].point(DxfCode::point)};
        const Point at = entity.point(DxfCode::point);
        const Affine turned = own_coordinates(entity) * Affine{.translation = {at.x, at.y}} *
                              rotation(entity.number(DxfCode::angle) * degree);
        const auto count = [&](DxfCode code) {
            return static_cast<Index>(std::clamp<double>(entity.number(code), 1, most_vertices + 1));
        };
        const Index columns = count(DxfCode::columns);
        const Index rows = count(DxfCode::rows);
        check_vertex_count(rows * columns);
        spend(rows * columns);
        const Affine spacing{{entity.number(DxfCode::column_spacing), 0}, {0, entity.number(DxfCode::row_spacing)}, {}};
        Insertion insertion{found->second.subspan(1)};
        for (Index row = 0; row < rows; ++row) {
            for (Index column = 0; column < columns; ++column) {
                const Point move = spacing({static_cast<double>(column), static_cast<double>(row)});
                insertion.copies.push_back(turned * Affine{.translation = move} * scaled);
            }
        }
        return insertion;
    }

    // Blocks can multiply each other without end, so each group that is read again counts.
    void spend(std::size_t groups) {
        if ((work_ += groups) > largest_outline_file / 4)
            throw LimitError("it is past the limit on the entities that it draws");
    }

    std::vector<DxfRecord> records_;
    const char* unit_;  ///< Of a record's position.
    std::string wanted_;
    Records entities_;
    std::map<std::string, Records> blocks_;  ///< Each starts with its own header.
    std::map<std::string, Layer> layers_;
    std::set<std::string> drawn_layers_;
    Canvas canvas_;
    std::size_t work_ = 0;
    std::vector<Stroke> strokes_;
};

}  // namespace

std::vector<Figure> read_dxf(std::string_view contents, const std::string& layer) {
    return DxfReader(contents, layer).read();
}

}  // namespace sfe::detail
