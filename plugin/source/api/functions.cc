// Fields as deal.II's Function.
#include <layerwave/scene.h>

#include "api/conversions.h"
#include "parallel/threads.h"
#include "problem/third_axis.h"
#include "scattering/background.h"

#include <deal.II/base/function.h>
#include <deal.II/lac/vector.h>

namespace layerwave {
namespace {

using Points = std::vector<dealii::Point<2>>;
using Gradient = dealii::Tensor<1, 2, Complex>;

/// A scalar field that is cheapest at many points at once.
class BatchedField : public dealii::Function<2, Complex> {
public:
  using Samples = std::vector<std::pair<Complex, Gradient>>;
  using Sampler = std::function<Samples(const Points &, bool gradients)>;

  explicit BatchedField(Sampler function) : sample(std::move(function)) {}

  Complex value(const dealii::Point<2> &point, unsigned int /*component*/) const override {
    return sample({point}, false)[0].first;
  }
  Gradient gradient(const dealii::Point<2> &point, unsigned int /*component*/) const override {
    return sample({point}, true)[0].second;
  }
  void value_list(const Points &points, std::vector<Complex> &values,
                  unsigned int /*component*/) const override {
    values.resize(points.size());
    std::ranges::transform(sample(points, false), values.begin(), &Samples::value_type::first);
  }
  void gradient_list(const Points &points, std::vector<Gradient> &gradients,
                     unsigned int /*component*/) const override {
    gradients.resize(points.size());
    std::ranges::transform(sample(points, true), gradients.begin(), &Samples::value_type::second);
  }
  void vector_value_list(const Points &points,
                         std::vector<dealii::Vector<Complex>> &values) const override {
    for (std::size_t i = 0; const auto &[value, gradient] : sample(points, false))
      values.at(i++)[0] = value;
  }

private:
  Sampler sample;
};

using Sample = ScatteringSolution::Sample;

std::shared_ptr<const BatchedField> part_of(const ScatteringSolution &solution, unsigned int wave,
                                            Complex Sample::*value, Gradient Sample::*gradient) {
  if (wave >= solution.n_waves())
    throw InputError(internal::message("there is no wave ", wave, "; the solution has ",
                                       solution.n_waves(), ", numbered from 0"));
  return std::make_shared<BatchedField>([=](const Points &points, bool gradients) {
    const std::vector<std::vector<Sample>> fields = solution.fields(points, gradients);
    BatchedField::Samples samples;
    for (const Sample &sample : fields[wave])
      samples.emplace_back(sample.*value, sample.*gradient);
    return samples;
  });
}

} // namespace

std::shared_ptr<const dealii::Function<2, Complex>>
IncidentWave::background(const Medium &medium) const {
  const Scene scene = internal::scene_of(medium);
  internal::Background::Sources sources;
  const internal::Layout layout(scene, internal::make_geometry(scene));
  const auto [seen, kz] = internal::slant_of(*illumination, medium);
  const internal::Background wave(seen, kz == 0. ? layout : layout.along(kz), sources);
  return std::make_shared<BatchedField>([medium, field = wave.field](const Points &points, bool) {
    BatchedField::Samples samples(points.size());
    internal::for_each_index(points.size(), [&](std::size_t i) {
      const internal::WaveSample sample = field(internal::locate(medium, points[i]));
      samples[i] = {sample.value, internal::to_tensor(sample.gradient)};
    });
    return samples;
  });
}

std::shared_ptr<const dealii::Function<2, Complex>>
ScatteringSolution::total_field(unsigned int wave) const {
  return part_of(*this, wave, &Sample::total, &Sample::total_gradient);
}

std::shared_ptr<const dealii::Function<2, Complex>>
ScatteringSolution::scattered_field(unsigned int wave) const {
  return part_of(*this, wave, &Sample::scattered, &Sample::scattered_gradient);
}

} // namespace layerwave
